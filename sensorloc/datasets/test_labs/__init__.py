"""The fourteen labs of the public benchmark. No model is ever trained, calibrated or chosen on them.

`files.csv` lists each lab's files with their ids in git, and `loaders` reads them as their authors laid them out.
"""
