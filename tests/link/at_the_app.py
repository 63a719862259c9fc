"""What a person does in the Opentrons App, done over HTTP so that it works on any robot server."""

import time

import httpx

from poolplanner.lab.link import host_and_port

ENDED = ("succeeded", "stopped", "failed")


class Operator:
    def __init__(self, address, wait_s):
        self.address, self._wait_s = address, wait_s
        self.http = httpx.Client(
            base_url=f"http://{host_and_port(address)}",
            headers={"Opentrons-Version": "3"},
            timeout=120,
            trust_env=False,
            verify=False,
        )
        self.model = "ot2" if "OT-2" in self.http.get("/health").json()["robot_model"] else "flex"

    def get(self, path):
        return self.http.get(path).raise_for_status().json()["data"]

    def post(self, path, **data):
        return self.http.post(path, json={"data": data}).raise_for_status().json()["data"]

    def status(self, run_id):
        return self.get(f"/runs/{run_id}")["status"]

    def press(self, run_id, action):
        self.post(f"/runs/{run_id}/actions", actionType=action)

    def wait(self, condition):
        deadline = time.monotonic() + 300
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(self._wait_s)

    def set_up(self, protocol, **fields):
        """Import a protocol, and create a run of it."""
        files = {"files": (protocol.name, protocol.read_bytes())}
        stored = self.http.post("/protocols", files=files).raise_for_status().json()["data"]
        return self.post("/runs", protocolId=stored["id"], **fields)["id"]

    def run_again(self, run_id):
        """The App's button: a new run with the same parameters."""
        old = self.get(f"/runs/{run_id}")
        changed = (each for each in old["runTimeParameters"] if each["value"] != each["default"])
        values = {each["variableName"]: each["value"] for each in changed}
        return self.post("/runs", protocolId=old["protocolId"], runTimeParameterValues=values)["id"]

    def run(self, run_id):
        self.press(run_id, "play")
        self.wait(lambda: self.status(run_id) in ENDED)

    def run_until(self, run_id, step):
        def begun():
            commands = self.get(f"/runs/{run_id}/commands?cursor=0&pageLength=10000")
            return any(f"Step {step}:" in (c["params"].get("message") or "") for c in commands)

        self.press(run_id, "play")
        self.wait(begun)

    def cancel(self, run_id):
        self.press(run_id, "stop")
        self.wait(lambda: self.status(run_id) in ENDED)
