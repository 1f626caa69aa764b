// Draws the numbers that _view.py puts in the page.
(() => {
  const data = JSON.parse(document.getElementById("view-data").textContent);
  const view = document.getElementById("view");
  const TRACKS = { primary: "#00b4ff", trapped: "#ffffff", escaping: "#3ddc84", solid: "#ff5fd2" };
  const TRACK_NAMES = { primary: "primary", trapped: "emitted electron", escaping: "emitted electron that escapes", solid: "in the solid" };
  const INFERNO = ["#2a2545", "#56106e", "#89226a", "#bb3754", "#e35933", "#f98c0a", "#f9c932", "#fcffa4"];

  const unpack = (text, Type) => new Type(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);

  function paint(quantity) {
    const { values, low, high } = data.colours[quantity];
    const powers = [];
    for (let power = Math.ceil(low); power <= high; power++) powers.push(power);
    const ticktext = powers.map((power) => String(Number(`1e${power}`)));
    const colorbar = { tickvals: powers, ticktext, thickness: 12, len: 0.7, outlinewidth: 0 };
    return { intensity: unpack(values, Float32Array), cmin: low, cmax: high, colorbar };
  }

  const [x, y, z] = data.vertices.map((axis) => unpack(axis, Float32Array));
  const [i, j, k] = data.faces.map((corner) => unpack(corner, Uint32Array));
  const surface = {
    type: "mesh3d", x, y, z, i, j, k,
    intensitymode: "cell",
    colorscale: INFERNO.map((colour, step) => [step / (INFERNO.length - 1), colour]),
    flatshading: true,
    hoverinfo: "skip",
    lighting: { ambient: 0.72, diffuse: 0.4, specular: 0, fresnel: 0, facenormalsepsilon: 0, vertexnormalsepsilon: 0 },
  };
  const tracks = Object.entries(TRACKS).map(([kind, color]) => {
    const [x, y, z] = data.tracks[kind];
    const line = { color, width: kind === "trapped" ? 2 : 4 };
    return { type: "scatter3d", mode: "lines", name: TRACK_NAMES[kind], x, y, z, line, hoverinfo: "skip" };
  });
  const hidden = { visible: false };
  const layout = {
    paper_bgcolor: "#14161c",
    font: { color: "#d8dbe2", family: "system-ui, sans-serif" },
    margin: { l: 0, r: 0, t: 0, b: 0 },
    showlegend: true,
    legend: { x: 0.01, y: 0.98, bgcolor: "rgba(0,0,0,0)" },
    uirevision: "keep",
    scene: {
      aspectmode: "data", xaxis: hidden, yaxis: hidden, zaxis: hidden,
      camera: { eye: { x: 1.15, y: -1.55, z: 1.05 }, center: { x: 0, y: 0, z: -0.1 } },
    },
  };
  const config = { responsive: true, displayModeBar: false };
  const draw = (quantity) => Plotly.react(view, [{ ...surface, ...paint(quantity) }, ...tracks], layout, config);

  document.getElementById("quantity").addEventListener("change", (event) => draw(event.target.value));
  draw("hits").then(() => (view.dataset.drawn = "yes"));
})();
