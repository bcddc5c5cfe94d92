# Seeds the store of server.yaml in four shards. A pod that is restarted skips what is there.
apiVersion: batch/v1
kind: Job
metadata:
  name: mps-seed
spec:
  completionMode: Indexed
  completions: 4
  parallelism: 4
  template:
    spec:
      restartPolicy: OnFailure
      enableServiceLinks: false
      containers:
        - name: seed
          image: mps:0.1.0
          args: [seed, --layer, earth, --zoom, 0-7, --shard, $(SHARD)/4]
          env:
            - name: SHARD
              valueFrom:
                fieldRef:
                  fieldPath: metadata.annotations['batch.kubernetes.io/job-completion-index']
          envFrom:
            - configMapRef: { name: mps }
            - secretRef: { name: mps-store, optional: true }
          resources:
            requests: { cpu: "2", memory: 512Mi }
            limits: { cpu: "2", memory: 1Gi }
          securityContext:
            runAsNonRoot: true
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
