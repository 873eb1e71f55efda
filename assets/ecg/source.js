/* The ECG tab's signal and beats, fetched in tiles and kept. Asking never waits: what is not here
   yet is marked as pending, and `onArrival` is called when it comes. */
(window.fractalbeat ??= {}).ecgSource = (setup, state, onArrival) => {
  "use strict";
  const MOST_BYTES = 60e6;
  const RETRY_MS = 3000;
  const base = `api/ecg/${encodeURIComponent(setup.id)}`;
  const tiles = new Map();
  let edition = 0;
  const source = { pending: false, error: null };

  async function fetchSamples(path) {
    const response = await fetch(fractalbeat.url(path)).catch(() => null);
    if (response?.ok) return new Float32Array(await response.arrayBuffer());
    const answer = await response?.json().catch(() => null);
    throw new Error(answer?.error ?? "The server does not answer. Check that it is running.");
  }

  /** The tile, or null. The least recently used give way. */
  function tile(path, fetcher, key = path) {
    let entry = tiles.get(key);
    tiles.delete(key);
    if (!entry) {
      entry = { value: null };
      fetcher(path).then(
        (value) => {
          entry.value = value;
          source.error = null;
          trim();
          onArrival();
        },
        (error) => {
          source.error = error.message;
          onArrival();
          setTimeout(() => tiles.delete(key) && onArrival(), RETRY_MS);
        },
      );
    }
    tiles.set(key, entry);
    source.pending ||= !entry.value;
    return entry.value;
  }

  function trim() {
    const size = ({ value }) => value?.byteLength ?? 50_000;
    let bytes = [...tiles.values()].reduce((sum, entry) => sum + size(entry), 0);
    for (const [key, entry] of tiles) {
      if (bytes <= MOST_BYTES) break;
      bytes -= size(entry);
      tiles.delete(key);
    }
  }

  function covering(detail, from_s, to_s) {
    const [first, last] = [Math.max(from_s, 0), Math.min(to_s, setup.duration_s)].map((time_s) =>
      Math.floor(time_s / setup.tiles_s[detail]),
    );
    return Array.from({ length: Math.max(last - first + 1, 0) }, (_, n) => first + n);
  }

  const version = new URLSearchParams(setup.query).get("version");

  /** One lead's least and greatest value in each step from `first`, and the time still to come. */
  source.samples = (detail, lead, from_s, to_s) => {
    const rateOf = (n) => (detail === "fine" ? setup.leads[n].rate_hz : setup.coarse_hz);
    const leads = detail === "fine" && state.leads.includes(lead) ? state.leads : [lead];
    const [rate, tile_s] = [rateOf(lead), setup.tiles_s[detail]];
    const before = leads.filter((n) => n < lead).reduce((sum, n) => sum + rateOf(n) * tile_s, 0);
    const [first, past] = [Math.floor(from_s * rate), Math.ceil(to_s * rate) + 1];
    const values = new Float32Array(2 * (past - first)).fill(NaN);
    const missing = [];
    const { baseline, mains, muscle } = state;
    for (const n of covering(detail, from_s, to_s)) {
      const query = { detail, tile: n, leads, baseline: +baseline, mains, muscle: +muscle };
      if (version) query.version = version;
      const held = tile(`${base}/samples?${new URLSearchParams(query)}`, fetchSamples);
      if (!held) {
        missing.push([n * tile_s, (n + 1) * tile_s]);
        continue;
      }
      const origin = n * tile_s * rate;
      const [low, high] = [Math.max(first, origin), Math.min(past, origin + tile_s * rate)];
      const own = held.subarray(2 * (before + low - origin), 2 * (before + high - origin));
      values.set(own, 2 * (low - first));
    }
    return { first, rate, values, missing };
  };

  function beatsTile(n) {
    const path = `${base}/beats?tile=${n}&${setup.query}`;
    return tile(path, fractalbeat.request, `${path} ${edition}`);
  }

  /** The beats of a stretch, and the one on either side where a tile holds it. */
  source.beats = (from_s, to_s) => {
    const found = [];
    for (const n of setup.unexamined ? [] : covering("beats", from_s - 10, to_s + 10)) {
      const { times_s = [], rr_s, types } = beatsTile(n) ?? {};
      for (const [i, time_s] of times_s.entries()) {
        const [earlier_s, later_s] = [times_s[i - 1] ?? time_s, times_s[i + 1] ?? time_s];
        if (later_s < from_s - 10 || earlier_s > to_s + 10) continue;
        found.push({ time_s, rr_s: rr_s[i], type: types[i] ?? "" });
      }
    }
    return found;
  };

  source.blockedPWaves = (from_s, to_s) =>
    [...(setup.unexamined ? [] : covering("beats", from_s, to_s))]
      .flatMap((n) => beatsTile(n)?.blocked_p_s ?? [])
      .filter((time_s) => from_s <= time_s && time_s <= to_s);

  source.forgetBeats = () => (edition += 1);
  source.request = (route, parameters = {}, body = undefined) =>
    fractalbeat.request(`${base}/${route}?${new URLSearchParams(parameters)}&${setup.query}`, body);

  /** Fetch what `ask` asks for, without counting it as awaited. */
  source.ahead = (ask) => {
    const { pending } = source;
    ask();
    source.pending = pending;
  };
  return source;
};
