"""Every measured table in the docs."""
