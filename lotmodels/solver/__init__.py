"""From a request to its result: in a Python caller's process, on a worker, or on several."""
