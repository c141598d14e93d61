"""The supervisor: it chooses the route, has answers certified, and decides what to try next."""
