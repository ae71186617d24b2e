"""An interior-point method for problems whose parts differ in weight, as a tree's nodes do."""
