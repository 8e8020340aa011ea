"""From the options to a specification, and from that to estimates and the result."""
