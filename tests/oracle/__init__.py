"""A slow, plain account of what a model means, which shares no code with plan/ or mixture/."""
