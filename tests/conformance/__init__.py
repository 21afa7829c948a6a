"""QuickFIX's acceptance tests for a FIX 4.2 acceptor, played against Strikebook's session layer over TCP."""
