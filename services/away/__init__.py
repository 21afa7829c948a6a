"""A simulated away market or stock broker: a FIX acceptor for the router, and a source of quotes."""
