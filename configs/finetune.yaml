# Fine-tune the shipped weights: sensorloc train --config finetune --data LABELLED_FOLDER
name: finetuned
start_from: shipped
steps: 400
sets_per_step: 16
loss: assignment
learning_rate: 0.0005
weight_decay: 0
steps_per_checkpoint: 100
temperature: 1.0
trainer:
  precision: auto
