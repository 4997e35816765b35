// The report's use of the viewer. `DATA` is set before this.

function showHistory() {
  const [x, y] = viewer.stage.mark;
  const history = viewer.steps.historyOf(x, y);
  const rows = history.map(({ draw, before, after }) => ({ draw, cells: after ? [colorOf(before), colorOf(after)] : [["?"], ["?"]] }));
  const unknown = history.filter(({ after }) => !after).length;
  const known = rows.length - unknown;
  const summary = `Pixel (${x}, ${y}) was changed by ${known} draw${known === 1 ? "" : "s"}` + (unknown ? `, and perhaps by ${unknown} early ones whose colours were left out.` : ".");
  const command = DATA.command ? DATA.command.replace(" {x} {y}", ` ${x} ${y}`) : `print(frame.pixel(${x}, ${y}))`;
  viewer.showHistory(summary, ["before", "after"], rows, "This is by draw. For every fragment, with those that changed nothing:", command);
}

const viewer = new Viewer({ maps: Object.keys(DATA.maps), mapNamed: (name) => DATA.maps[name], onMark: showHistory });
Object.assign($("frame"), { value: DATA.frame, readOnly: true });
$("frame-label").hidden = DATA.frame === null;

Steps.from(DATA.steps).then((steps) => {
  viewer.setSteps(steps);
  if (DATA.pixel) viewer.stage.setMark(...DATA.pixel);
  if ($("wipe")) {
    $("submitted").src = viewer.stage.picture.toDataURL();
    $("slider").oninput = () => $("wipe").style.setProperty("--at", `${$("slider").value}%`);
  }
  document.body.dataset.ready = true;
});
