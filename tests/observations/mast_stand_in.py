"""A server on loopback that answers the requests which astroquery sends to MAST."""

import json
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlparse

COLUMNS = {
    "obs_collection": {"vot.datatype": "char"},
    "instrument_name": {"vot.datatype": "char"},
    "t_min": {"vot.datatype": "double"},
}


class StandIn(ThreadingHTTPServer):
    """`files` maps names to content. `faults` maps a name or "search" to a way of failing."""

    def __init__(self, files):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.files, self.faults, self.queries, self.downloads = files, {}, [], []


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def answer(self, body, fault=None):
        if fault == "stall":
            time.sleep(0.5)
            return
        if fault == "page":
            body = b"<html>Please log in</html>"
        self.send_response(fault if isinstance(fault, int) else 200)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Accept-Ranges", "bytes")
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body[: len(body) // 2] if fault == "drop" else body)

    def do_POST(self):
        form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
        if "colConfigId" in form:
            return self.answer(json.dumps(COLUMNS).encode(), self.server.faults.get("search"))
        request = json.loads(form["request"][0])
        self.server.queries.append(request)
        if request["service"] == "Mast.Caom.Products":
            fields = ["productFilename", "dataURI"]
            rows = [[name, f"mast:IUE/url/{name}"] for name in self.server.files]
        else:
            fields = ["obsid", "obs_id", "target_name"]
            rows = [[str(i), name[:8], "HD 64760"] for i, name in enumerate(self.server.files)]
        table = {
            "status": "COMPLETE",
            "fields": [{"name": name, "type": "string"} for name in fields],
            "data": [dict(zip(fields, row, strict=True)) for row in rows],
        }
        return self.answer(json.dumps(table).encode())

    def do_GET(self):
        name = parse_qs(urlparse(self.path).query)["uri"][0].removeprefix("mast:IUE/url/")
        if self.command == "GET":
            self.server.downloads.append(name)
        self.answer(self.server.files[name], self.server.faults.get(name))

    do_HEAD = do_GET
