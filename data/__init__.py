"""The demo insurer and the config template."""
