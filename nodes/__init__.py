"""Where an agent lives: a SimPy process or a ZeroMQ endpoint."""
