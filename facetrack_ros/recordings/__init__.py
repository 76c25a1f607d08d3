"""Videos, image folders, bags and result files."""
