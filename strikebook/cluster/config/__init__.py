"""The user's config: read from TOML or built in code, and checked so that a fault names its line."""

from strikebook.cluster.config.loading import Config, build_config, default_config_text, load_config

__all__ = ["Config", "build_config", "default_config_text", "load_config"]
