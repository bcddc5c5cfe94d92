# Stateless replicas over a shared store. Set the image to where you pushed it, and MPS_STORE to your store.
apiVersion: v1
kind: ConfigMap
metadata:
  name: mps
data:
  MPS_STORE: s3://tiles/mps
  MPS_CACHE_MEMORY: 512MiB
  MPS_LOG_FORMAT: json
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: mps
spec:
  selector:
    matchLabels: { app: mps }
  strategy:
    rollingUpdate: { maxUnavailable: 0 }
  template:
    metadata:
      labels: { app: mps }
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8080"
    spec:
      # Otherwise the Service's name would set MPS_* variables in the container.
      enableServiceLinks: false
      containers:
        - name: mps
          image: mps:0.1.0
          args: [serve]
          envFrom:
            - configMapRef: { name: mps }
            - secretRef: { name: mps-store, optional: true }
          ports:
            - { name: http, containerPort: 8080 }
          resources:
            requests: { cpu: "2", memory: 1Gi }
            limits: { cpu: "2", memory: 1536Mi }
          # Opening a large source with no overviews may take minutes, once.
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 1
            failureThreshold: 600
          readinessProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 5
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 3
          # The pause lets the Service stop sending requests before mps stops taking them.
          lifecycle:
            preStop:
              exec: { command: [sleep, "5"] }
          securityContext:
            runAsNonRoot: true
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
---
apiVersion: v1
kind: Service
metadata:
  name: mps
spec:
  selector: { app: mps }
  ports:
    - { name: http, port: 80, targetPort: http }
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: mps
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: mps }
  minReplicas: 2
  maxReplicas: 20
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: { type: Utilization, averageUtilization: 60 }
