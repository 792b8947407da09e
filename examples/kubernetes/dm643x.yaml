# A device lives in one pod and its volume, so each pod has a name of its own and nothing balances them:
#
#   kubectl create secret generic dm643x --from-literal=token="$(openssl rand -hex 24)"
#   kubectl apply -f dm643x.yaml
#   dm643x run test.elf --remote ws://dm643x-0.dm643x:6437/ws --keep-on-failure
apiVersion: v1
kind: Service
metadata:
  name: dm643x
spec:
  clusterIP: None
  selector:
    app: dm643x
  ports:
    - name: api
      port: 6437
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: dm643x
spec:
  serviceName: dm643x
  replicas: 2
  podManagementPolicy: Parallel
  selector:
    matchLabels:
      app: dm643x
  template:
    metadata:
      labels:
        app: dm643x
    spec:
      # --grace, for which runs may go on after SIGTERM, and time to store the kept devices.
      terminationGracePeriodSeconds: 360
      securityContext: { fsGroup: 6437 }
      automountServiceAccountToken: false
      enableServiceLinks: false
      containers:
        - name: dm643x
          # Built from the Dockerfile, and pushed to your registry.
          image: registry.example.com/dm643x:0.1.0
          args:
            [
              serve,
              --host=0.0.0.0,
              --max-devices=8,
              --idle-timeout=14400,
              --grace=60,
              --state-dir=/state,
            ]
          volumeMounts:
            - { name: state, mountPath: /state }
          env:
            - name: DM643X_TOKEN
              valueFrom:
                secretKeyRef: { name: dm643x, key: token }
          ports:
            - name: api
              containerPort: 6437
          # Kept devices are restored before it listens.
          startupProbe:
            httpGet: { path: /healthz, port: api }
            failureThreshold: 30
          livenessProbe:
            httpGet: { path: /healthz, port: api }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: api }
            timeoutSeconds: 5
          resources:
            requests: { cpu: '2', memory: 1Gi }
            # Enough for eight devices that each touch all 256 MB of their DDR2, with their
            # histories, once they have been restored from the volume.
            limits: { memory: 11Gi }
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
            seccompProfile: { type: RuntimeDefault }
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 5Gi }
