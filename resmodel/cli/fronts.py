"""The command for trade-offs between objectives."""

COMMANDS = ()
