"""The router: sends ISOs to away markets and stock legs to the broker, and brings back what happened."""
