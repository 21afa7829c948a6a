"""What goes wrong besides kills. Each kind is a `Fault` in a file of its own."""
