"""An interior-point method for problems of many short columns, such as a year of hours."""
