"""A stand-in for a robot's server, on loopback. Its commands come from the real analysis.

It keeps the real server's traps. A run advances by a few commands whenever it is looked at.
"""

import json
import re
import threading
import uuid
from email.parser import BytesParser
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from poolplanner.errors import Refusal
from tests.link.app_logs import analysis_of, commands_run, stamp

MODELS = {"ot2": "OT-2 Standard", "flex": "OT-3 Standard"}
PIPETTES = {
    "ot2": {"left": "p300_multi_gen2", "right": "p300_single_gen2"},
    "flex": {"left": "p1000_multi_flex", "right": "p1000_single_flex"},
}
SLOTS = {"1": "singleLeftSlot", "2": "singleCenterSlot", "3": "singleRightSlot"}
DROP = "drop the connection"
ABSENT = "leave the field out"
STRIDE = 3


def error(status, name, detail="No."):
    return status, {"errors": [{"id": name, "detail": detail}]}


def new_id():
    return str(uuid.uuid4())


class StandIn:
    def __init__(self, model="ot2"):
        self.model, self.name, self.software = model, f"simulated-{model}", "8.3.0"
        self.health = {"maximum_protocol_api_version": [2, 22]}
        """Further fields of /health, or others in their place. ABSENT leaves one out."""
        self.pipettes = dict(PIPETTES[model])
        self.fixtures = {f"{row}{n}": slot for n, slot in SLOTS.items() for row in "ABCD"}
        self.fixtures["A3"] = "trashBinAdapter"
        self.estop = "disengaged"
        self.protocols, self.runs, self.requests = {}, {}, []
        self.meddle = lambda method, path, body: None
        """May answer in the robot's place: with a status and a body, or with DROP."""
        self._turn = threading.RLock()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.robot = self
        self.address = f"127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    def answer(self, method, url, headers, body):
        path, query = urlsplit(url).path, dict(parse_qsl(urlsplit(url).query))
        self.requests.append((method, path))
        if meddled := self.meddle(method, path, body):
            return meddled
        if "Opentrons-Version" not in headers:
            return 422, {"message": "header.opentrons-version: Field required"}
        with self._turn:
            match method, *path.strip("/").split("/"):
                case "POST", "protocols":
                    return self._upload(headers["Content-Type"], body)
                case "GET", "protocols", protocol, *rest:
                    return self._protocol(protocol, rest)
                case "GET", "runs":
                    return 200, {"data": [self._shown(run) for run in self.runs.values()]}
                case "POST", "runs":
                    return self.create(json.loads(body)["data"])
                case _, "runs", run, *rest if run in self.runs:
                    return self._run(self.runs[run], rest, query, body)
                case "GET", *_:
                    return self._facts().get(path, error(404, "RunNotFound"))
        return 405, {"message": "Method Not Allowed"}

    def _facts(self):
        health = {
            "name": self.name,
            "robot_model": MODELS[self.model],
            "api_version": self.software,
        }
        health = {key: value for key, value in (health | self.health).items() if value != ABSENT}
        pipettes = [{"mount": m, "instrumentName": name} for m, name in self.pipettes.items()]
        fixtures = [
            {"cutoutId": f"cutout{slot}", "cutoutFixtureId": fixture}
            for slot, fixture in self.fixtures.items()
        ]
        return {
            "/health": (200, health),
            "/instruments": (200, {"data": pipettes}),
            "/deck_configuration": (200, {"data": {"cutoutFixtures": fixtures}}),
            "/calibration/status": (200, {"deckCalibration": {"status": "IDENTITY"}}),
            "/robot/control/estopStatus": (200, {"data": {"status": self.estop}})
            if self.model == "flex"
            else error(403, "NotSupportedOnOT2"),
        }

    def _upload(self, kind, body):
        form = BytesParser().parsebytes(f"Content-Type: {kind}\r\n\r\n".encode() + body)
        file = form.get_payload(0)
        upload = file.get_filename(), file.get_payload(decode=True)
        for protocol in self.protocols.values():
            if protocol["upload"] == upload:
                return 200, self._described(protocol, "completed")
        title = re.search(rb'"protocolName": (".*"),', upload[1])[1]
        protocol = {"id": new_id(), "upload": upload, "title": json.loads(title)}
        self.protocols[protocol["id"]] = protocol
        return 201, self._described(protocol, "pending")

    def _described(self, protocol, status):
        summaries = [{"id": protocol["id"][::-1], "status": status}]
        metadata = {"protocolName": protocol["title"]}
        return {
            "data": {"id": protocol["id"], "metadata": metadata, "analysisSummaries": summaries}
        }

    def _protocol(self, protocol_id, rest):
        if protocol_id not in self.protocols:
            return error(404, "ProtocolNotFound")
        if not rest:
            return 200, self._described(self.protocols[protocol_id], "completed")
        return 200, {"data": self.analysis(protocol_id)}

    def analysis(self, protocol_id, **parameters):
        keys = ("result", "errors", "robotType", "commands", "labware", "pipettes")
        keys += ("runTimeParameters",)
        try:
            analysis = analysis_of(self.protocols[protocol_id]["upload"][1], **parameters)
        except Refusal as refusal:
            failed = {"result": "not-ok", "errors": [{"detail": str(refusal)}]}
            return {key: [] for key in keys} | failed | {"robotType": MODELS[self.model]}
        return {key: analysis[key] for key in keys}

    def create(self, data):
        if data["protocolId"] not in self.protocols:
            return error(404, "ProtocolNotFound")
        if any(run["status"] in ("running", "paused") for run in self.runs.values()):
            return error(409, "RunAlreadyActive")
        for run in self.runs.values():
            run["current"] = False
            run["status"] = "stopped" if run["status"] == "idle" else run["status"]
        offsets = data.get("labwareOffsets", [])
        for offset in offsets:
            # Newer software takes a sequence, and gives the older form too.
            for place in offset.get("locationSequence", ()):
                offset["location"] = {"slotName": place["addressableAreaName"]}
        analysis = self.analysis(data["protocolId"], **data.get("runTimeParameterValues", {}))
        run = {
            "id": new_id(),
            "createdAt": stamp(),
            "status": "idle",
            "current": True,
            "protocolId": data["protocolId"],
            "actions": [],
            "errors": [],
            "labwareOffsets": [{"id": new_id(), "createdAt": stamp()} | each for each in offsets],
            "runTimeParameters": [
                {key: each[key] for key in ("variableName", "value", "default")}
                for each in analysis["runTimeParameters"]
            ],
            "analysis": analysis,
            "at": 0,
        }
        self.runs[run["id"]] = run
        return 201, {"data": self._shown(run)}

    def _shown(self, run):
        loaded = {key: run["analysis"][key] if run["at"] else [] for key in ("labware", "pipettes")}
        return {key: run[key] for key in run if key not in ("analysis", "at")} | loaded

    def _run(self, run, rest, query, body):
        if rest == ["actions"]:
            return self._act(run, json.loads(body)["data"]["actionType"])
        if run["status"] == "running":
            self._advance(run)
        if not rest:
            return 200, {"data": self._shown(run)}
        commands = self._commands(run)
        length = int(query.get("pageLength", 20))
        cursor = max(0, min(int(query.get("cursor", len(commands))), len(commands) - 1))
        meta = {"cursor": cursor, "totalLength": len(commands)}
        return 200, {"data": commands[cursor : cursor + length], "meta": meta}

    def _act(self, run, action):
        if run["status"] in ("succeeded", "stopped"):
            return error(409, "RunActionNotAllowed")
        run["status"] = {"play": "running", "pause": "paused", "stop": "stopped"}[action]
        run["actions"].append({"id": new_id(), "createdAt": stamp(), "actionType": action})
        return 201, {"data": run["actions"][-1]}

    def _advance(self, run):
        commands = run["analysis"]["commands"]
        for _ in range(STRIDE):
            run["at"] += 1
            if run["at"] == len(commands):
                run["status"] = "succeeded"
            elif commands[run["at"]]["commandType"] == "waitForResume":
                run["status"] = "paused"
            if run["status"] != "running":
                break

    def _commands(self, run):
        if run["status"] == "succeeded":
            return commands_run(run["analysis"])
        last = "failed" if run["status"] == "stopped" else "running"
        return commands_run(run["analysis"], run["at"], last) if run["at"] else []


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        answer = self.server.robot.answer(self.command, self.path, self.headers, body)
        if answer == DROP:
            return
        status, content, *headers = answer
        self.send_response(status)
        for header in headers:
            self.send_header(*header)
        self.end_headers()
        try:
            for chunk in [json.dumps(content).encode()] if isinstance(content, dict) else content:
                self.wfile.write(chunk)
        except ConnectionError:
            pass

    def do_POST(self):
        self.do_GET()

    def log_message(self, *_):
        pass
