"""An optimum on a kink, from smooth solves on the pieces around it."""
