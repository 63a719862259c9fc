"""Requests to one address, each with a time-out and a cap on its size."""

import json
import time
from collections.abc import Mapping
from typing import Any, Self

import httpx

from poolplanner.errors import InputError, Refusal
from poolplanner.inputs import limits
from poolplanner.lab.link import host_and_port

CONNECT_S = 5.0
ANSWER_S = 120.0
"""A robot's computer is slow, and takes its time over a long protocol."""
MOST_BYTES = limits.FILE_BYTES


class RobotTrouble(Refusal):
    """The robot cannot be used over the network. The App is the way forward."""


class Unreachable(RobotTrouble):
    """No whole answer came, or the robot failed in giving it. Asking again may work."""


class Declined(RobotTrouble):
    """The robot said no, so it did not do what was asked."""


class NotFound(Declined):
    """The robot has no such thing, or its software has no such route."""


class Connection:
    def __init__(self, address: str, *, answer_s: float | None = None) -> None:
        try:
            self.address = host_and_port(address)
        except ValueError as error:
            raise InputError(f'"{address}" cannot be used as an address: {error}.') from None
        self._answer_s = answer_s or ANSWER_S
        # No proxy and no redirect, so that only this address is contacted.
        self._http = httpx.Client(
            base_url=f"http://{self.address}",
            headers={"Opentrons-Version": "3", "Accept-Encoding": "identity"},
            timeout=httpx.Timeout(self._answer_s, connect=min(CONNECT_S, self._answer_s)),
            trust_env=False,
            follow_redirects=False,
            # Robots speak plain HTTP, so loading certificates would only cost time.
            verify=False,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._http.close()

    def get(self, path: str, **query: int) -> Any:
        return self._ask(self._http.build_request("GET", path, params=query))

    def post(self, path: str, data: Mapping[str, object]) -> Any:
        return self._ask(self._http.build_request("POST", path, json={"data": data}))

    def upload(self, path: str, name: str, content: bytes) -> Any:
        return self._ask(self._http.build_request("POST", path, files={"files": (name, content)}))

    def strange(self, path: str) -> RobotTrouble:
        return RobotTrouble(
            f"The answer of {self.address} to {path} is not that of an Opentrons robot with "
            "software that poolplanner knows. Check the address."
        )

    def _ask(self, request: httpx.Request) -> Any:
        status, body = self._exchange(request)
        try:
            answer = json.loads(body)
        except (ValueError, RecursionError):
            answer = None
        if status in (200, 201) and isinstance(answer, dict):
            return answer
        name, detail = _error_in(answer)
        said = f"answered {request.url.path} with {status}{detail and f' ({detail})'}."
        if status == 401 or (status == 403 and "estop" not in name.lower()):
            raise Declined(
                f"The robot at {self.address} wants a login, and poolplanner has none to give."
            )
        if status >= 500:
            raise Unreachable(f"The robot at {self.address} {said} It may still be starting.")
        if status in (404, 405):
            raise NotFound(f"{self.address} {said} Check that this is the robot's address.")
        if status >= 400:
            raise Declined(f"The robot at {self.address} {said}")
        raise self.strange(request.url.path)

    def _exchange(self, request: httpx.Request) -> tuple[int, bytes]:
        deadline = time.monotonic() + self._answer_s
        body = bytearray()
        try:
            response = self._http.send(request, stream=True)
            try:
                for chunk in response.iter_raw():
                    body += chunk
                    if len(body) > MOST_BYTES:
                        raise RobotTrouble(
                            f"The answer of {self.address} to {request.url.path} is over "
                            f"{MOST_BYTES / limits.MEGABYTE:g} MB, which is the limit."
                        )
                    if time.monotonic() > deadline:
                        raise httpx.ReadTimeout("the answer came too slowly")
            finally:
                response.close()
        except httpx.HTTPError as error:
            cause = (
                "it did not answer in time" if isinstance(error, httpx.TimeoutException) else error
            )
            raise Unreachable(
                f"The robot at {self.address} cannot be reached ({cause}). Check that it is on, "
                "and that the Opentrons App shows this address under Robot settings, Networking. "
                "A Flex must be on Ethernet or Wi-Fi, not only USB."
            ) from None
        return response.status_code, bytes(body)


def _error_in(answer: object) -> tuple[str, str]:
    match answer:
        case {"errors": [{"id": str(name), "detail": str(detail)}, *_]}:
            return name, detail[:300]
        case {"message": str(detail)}:
            return "", detail[:300]
    return "", ""
