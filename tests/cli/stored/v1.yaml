model: v1.devs
until: 3
replications: 2
sweep: {step: [1.5, 2, 0]}
watch: x
