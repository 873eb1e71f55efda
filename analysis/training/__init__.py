"""One folder a model. Its ``train`` module has DATABASES and ``train(data_dir, progress)``."""
