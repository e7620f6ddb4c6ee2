"""What stands between a socket and a view: the server, the proxy rules and the error pages."""
