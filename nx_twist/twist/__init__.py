"""The paper: starts, regularised power iteration, clustering and the four steps."""
