"""The subcommands of `claywatch-node`. Each imports what is heavy only when it runs."""
