"""The default method. Start reading at `route`."""
