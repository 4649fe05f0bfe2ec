import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import { type MetricDefinition, type MetricName, METRICS } from '../../core/metrics.js';
import type { Labels, Metrics } from '../../core/ports.js';

export const PREFIX = 'quorumsig_';
/** Members come and go for as long as a node runs, so even their names are no fixed list. */
export const MAX_SERIES_PER_METRIC = 256;
/** The library's default wakes an idle process a hundred times a second. */
const EVENT_LOOP_PROBE_MS = 200;

/** The node's `Metrics`, kept in a Prometheus registry. */
export class PrometheusMetrics implements Metrics {
  readonly registry = new Registry();
  private readonly counters = new Map<string, Counter>();
  private readonly gauges = new Map<string, Gauge>();
  private readonly histograms = new Map<string, Histogram>();
  private readonly series = new Map<MetricName, Set<string>>();

  constructor() {
    for (const [name, { kind, help, labels = [], buckets = [] }] of Object.entries<MetricDefinition>(METRICS)) {
      const common = { name: PREFIX + name, help, labelNames: labels, registers: [this.registry] };
      if (kind === 'counter') this.counters.set(name, new Counter(common));
      else if (kind === 'gauge') this.gauges.set(name, new Gauge(common));
      else this.histograms.set(name, new Histogram({ ...common, buckets: [...buckets] }));
    }
  }

  /** Memory, CPU time, open files and event-loop delay. The probes last as long as the process. */
  watchProcess(): void {
    collectDefaultMetrics({ register: this.registry, eventLoopMonitoringPrecision: EVENT_LOOP_PROBE_MS });
    // These gauges are named like counters, which Prometheus's linter refuses. Each has a twin by type.
    for (const kind of ['handles', 'requests', 'resources']) {
      this.registry.removeSingleMetric(`nodejs_active_${kind}_total`);
    }
  }

  count(name: MetricName, labels: Labels = {}, amount = 1): void {
    this.counters.get(name)?.inc(this.bounded(name, labels), amount);
  }

  gauge(name: MetricName, value: number, labels: Labels = {}): void {
    this.gauges.get(name)?.set(this.bounded(name, labels), value);
  }

  observe(name: MetricName, value: number, labels: Labels = {}): void {
    this.histograms.get(name)?.observe(this.bounded(name, labels), value);
  }

  /** Past the limit, every new set of labels goes to one series, whose labels all read "other". */
  private bounded(name: MetricName, labels: Labels): Labels {
    const known = this.series.get(name) ?? new Set();
    this.series.set(name, known);
    const key = Object.values(labels).join('\n');
    if (known.size < MAX_SERIES_PER_METRIC) known.add(key);
    return known.has(key) ? labels : Object.fromEntries(Object.keys(labels).map((label) => [label, 'other']));
  }
}
