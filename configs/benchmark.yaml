# `sensorloc benchmark`. Paths are relative to the working folder.
corpus: corpus
data: data                  # the unpacked datasets, for the papers' own protocols
recordings: recordings      # acceptance recordings; their tables are left as they are if the folder is absent
test_labs: test_labs        # a labelled folder for each lab that nothing is trained on; the same holds for it
baseline: ""                # an earlier model's ONNX file, to score beside the shipped ones there
work: runs/benchmark        # what is finished is kept here, so a stopped run goes on
pages: [README.md, docs, models]   # Markdown files whose marked tables are rewritten
short: configs/short.yaml
ablation: configs/ablation.yaml
seeds: [0, 1]               # of the ablations' whole recipe; each variant has the first
most: 12                    # cases for each person and activity
shipped: configs/shipped.yaml       # its members, which each lack a fold of labs, give the cross-validated figures
opensim_model: Rajagopal_2015.osim  # from OpenSim's OpenSense example; its tables too are left if it is absent
