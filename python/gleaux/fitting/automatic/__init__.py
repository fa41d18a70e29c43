"""The automatic fit: noise, search and choice. `procedure` calls its steps in order."""
