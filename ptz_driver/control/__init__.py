"""From where a head should point to the rates that take it there."""
