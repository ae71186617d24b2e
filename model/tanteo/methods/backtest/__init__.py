"""The model beside what happened, and the conjecture and costs that bring it closest."""
