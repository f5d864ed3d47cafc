"""The model by periods as arrays. By the clock, its periods are days, and it serves only for bounds."""
