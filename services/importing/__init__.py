"""From a planner's files to a problem, or to the questions that stand in the way.

A file passes through `files` (bytes to tables), `mapping` (columns to fields), `demand` or `plant` (fields to
values) and `building` (values to a problem). `problems` leads it through, and `isolation` is the way in.
"""
