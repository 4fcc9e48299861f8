# `sensorloc benchmark`. Paths are relative to the working folder.
corpus: corpus
data: data                  # the unpacked datasets, for the papers' own protocols
recordings: ../shared/recordings   # acceptance recordings; their tables are left as they are if the folder is absent
work: runs/benchmark        # what is finished is kept here, so a stopped run goes on
pages: [README.md, docs, models]   # Markdown files whose marked tables are rewritten
short: configs/short.yaml
ablation: configs/ablation.yaml
seeds: [0, 1]               # of the ablations' whole recipe; each variant has the first
most: 12                    # cases for each person and activity
shipped: configs/shipped.yaml       # left-out models train on this, less their datasets
early: runs/sensorloc-2/early.ckpt  # and start here if the shipped run has left it
left_out_steps: 13000               # the step at which they end
opensim_model: ../shared/formats/opensim/Rajagopal_2015.osim
