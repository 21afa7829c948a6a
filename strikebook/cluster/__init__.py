"""A cluster as a whole: its config, its data folder, and starting, steering and stopping its processes.

Services import `spec`, `layout`, `listing` and `passwords`, which load quickly. Nothing is imported here, so
that they do not pay for pydantic.
"""
