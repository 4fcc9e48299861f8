"""From a recording to an answer. Each step is a module, and each is taken once:

1. `validate`: can the signals be trusted?
2. `find_movement`: which stretches of about 6 s are worth a look?
3. `score`: what does the network make of each?
4. `pool`: what do they say together?
5. `assign`: which sensor is where, one to one, and how sure is that?
6. `explain`: the result, with what is in doubt and what to do.

`judging` takes the place of 5 and 6 where there are labels to check.
`changes` withholds the sensors that did not stay in one place, and `look` runs the steps up to there.
`layout` is what the user says, `model` and `confidence` are what the ONNX file holds, and `decoding` serves `assign`.
"""
