"""`boombust app`: the same advice from a browser.

The server remembers nothing. A tab holds its own census, plan and answers, and sends them with each
request, so tabs cannot mix and no request names a path. Only the worker keeps anything: fits.
"""
