"""A study: people, their trials, and the wearings that those fall into. One person is worked on at a time.

1. `finding`: who are the people, and which files are a trial?
2. `evidence`: what does each trial show by itself?
3. `clustering`: which trials had the sensors on in the same way?
4. `settling`: where was each sensor in a wearing, how did it sit, and what holds for each trial?
"""
