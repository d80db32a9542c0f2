"""The NetworkX border: align nodes, extract edges, write attributes, split into layers."""
