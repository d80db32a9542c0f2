"""From a result to files: GEXF, tables and the report, each written whole or not at all."""
