"""Where operators come from: the prompts, the models that answer them, and the reply parser."""
