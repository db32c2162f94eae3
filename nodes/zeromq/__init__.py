"""Motes behind real sockets. docs/wire.md describes what crosses them."""
