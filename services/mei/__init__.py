"""The MEI gateway: Market Makers' binary quotes, on a port for each matcher."""
