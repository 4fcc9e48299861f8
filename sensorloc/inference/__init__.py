"""From an assessed recording to an answer. `examination` takes the first four steps for every command:

1. `find_movement`: which stretches of about 6 s, the contexts, does the network get?
2. `score`: what does it make of each?
3. `pool`: what do they say together?
4. `timeline`: did each sensor stay in one place, mounted one way?
5. `assign`: which sensor is where, one to one, and how sure is that?
6. `statements`: do the signals contradict a pin, or the list of segments in use?
7. `explain`: the result, with what is uncertain and what to do.

`verdicts` takes the place of 6 and 7 where there are labels to check. `layout` is what the user says, `model` and
`confidence` are what the ONNX file holds, and `decoding` serves `assign`.
"""
