"""The default method, on dense algebra."""
