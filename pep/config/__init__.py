"""The configuration: its keys, and how it is read and checked."""

from pep.config.loading import LoadedConfig, load_config
from pep.config.schema import Config

__all__ = ["Config", "LoadedConfig", "load_config"]
