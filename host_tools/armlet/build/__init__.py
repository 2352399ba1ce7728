"""From a model to the files that go on a board: boards, compiling, budgets and exports."""
