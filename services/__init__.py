"""The processes of a cluster, one folder each. No service imports another."""
