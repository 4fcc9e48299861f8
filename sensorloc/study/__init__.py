"""A study: people, their trials, and the wearings that those fall into.

1. `table`: each file with its person, session, trial and sensor. It comes from a `manifest`, from a `pattern`, or is
   inferred from the paths by `layout`. `files` lists what is there.

Then one person is worked on at a time, in `working`:

2. `trials`: read the files of each trial.
3. `evidence`: what does each trial show by itself?
4. `clustering`: which trials had the sensors on in the same way? Those are a wearing.
5. `aggregating`: where was each sensor in a wearing, how did it sit, and what holds for each trial?

`cohort` compares the people with each other.
"""
