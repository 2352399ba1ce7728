"""How well a method does on people and recordings that it was not trained on."""
