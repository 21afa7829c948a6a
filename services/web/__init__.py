"""The HTTP API and the page. It is no peer of any process: it reads journals, and asks as an operator does."""
