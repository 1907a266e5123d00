"""Only the app's own page may use it, and that page may use nothing else."""

from flask import Flask, Response, request

_HEADERS = {
    # Charts place their marks with style attributes.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def guard(app: Flask, port: int) -> None:
    ending = "" if port == 80 else f":{port}"
    hosts = {f"127.0.0.1{ending}", f"localhost{ending}"}

    @app.before_request
    def refuse_strangers() -> Response | None:
        # A foreign Host is another site's name, pointed at this machine.
        host = request.headers.get("Host", "").lower()
        own = f"http://{host}"
        if host in hosts and request.headers.get("Origin", own) == own:
            return None
        words = f"boombust answers only its own page, at http://127.0.0.1{ending}/"
        return Response(words, 403, mimetype="text/plain")

    @app.after_request
    def confine(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response
