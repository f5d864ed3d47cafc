"""A quick plan for a plant with materials: level by level as in MRP, and then as it can really be run."""
