# Another name for permissive.yaml.
extends: permissive.yaml
name: commercial
