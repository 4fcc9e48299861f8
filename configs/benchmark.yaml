# `sensorloc benchmark`. Paths are relative to the working folder. A section whose data are absent is skipped.
corpus: corpus
data: data                  # the unpacked datasets, for the papers' own protocols
test_labs: data             # where `sensorloc datasets get test_labs` wrote to
recordings: recordings      # holds lower_body and second_shank_sensors, each with its labels beside it
baseline: ""                # an earlier model's ONNX file, to score beside the shipped ones
work: runs/benchmark        # what is finished is kept here, so a stopped run goes on
pages: [README.md, docs, models]   # Markdown files whose marked tables are rewritten
figures: docs/figures
most: 12                    # cases for each person and activity
shipped: configs/shipped.yaml       # its members, which each lack a fold of labs, give the cross-validated figures
opensim_model: Rajagopal_2015.osim  # from OpenSim's OpenSense example
