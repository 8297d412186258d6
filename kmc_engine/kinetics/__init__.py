"""The compiled half of the engine: the rates of the rules, the clock and the event loop."""
