"""The HTTP entry points. All of them decide through `guard.Guard`."""
