"""The commands that run a system as it is given."""

COMMANDS = ()
