"""One module for each command. Each imports its analysis only when it runs."""
