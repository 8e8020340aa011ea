// What Shiny lacks: charts by plotly.js, sliders that report while they move, and uploads.
"use strict";

const PLAY_STEP_MS = 90;
const LONGEST_PLAY = 200; // steps through the whole history

// This also tells when a hidden chart appears, in a window that may have changed meanwhile.
const sizes = new ResizeObserver((entries) => {
  for (const { target } of entries) if (target.offsetWidth) Plotly.Plots.resize(target);
});

class ChartOutput extends Shiny.OutputBinding {
  find(scope) {
    return $(scope).find(".chart");
  }
  renderValue(element, figure) {
    Plotly.react(element, figure.data, figure.layout, { displayModeBar: false, showTips: false });
    sizes.observe(element);
  }
}
Shiny.outputBindings.register(new ChartOutput(), "ucm.chart");

// A slider has one value under way at a time, so a fast drag never builds a queue.
let isBusy = false;
const whenIdle = new Set();
$(document).on("shiny:busy", () => (isBusy = true));
$(document).on("shiny:idle", () => {
  isBusy = false;
  const waiting = [...whenIdle];
  whenIdle.clear();
  waiting.forEach((report) => report());
});

class SliderInput extends Shiny.InputBinding {
  find(scope) {
    return $(scope).find(".live-slider");
  }
  getValue(slider) {
    return slider.valueAsNumber;
  }
  subscribe(slider, callback) {
    const report = () => {
      if (slider.valueAsNumber === Shiny.shinyapp.$inputValues[slider.id]) return;
      isBusy = true;
      callback(false);
    };
    slider.addEventListener("input", () => (isBusy ? whenIdle.add(report) : report()));
  }
  receiveMessage(slider, { min, value }) {
    pause();
    slider.min = min;
    move(slider, value);
  }
}
Shiny.inputBindings.register(new SliderInput(), "ucm.slider");

function move(slider, value) {
  slider.value = value;
  slider.dispatchEvent(new Event("input"));
}

let playing = null;

function play() {
  const slider = document.getElementById("end");
  const stride = Math.ceil(-slider.min / LONGEST_PLAY);
  if (slider.valueAsNumber === 0) move(slider, slider.min);
  document.getElementById("play").textContent = "Pause";
  playing = setInterval(() => {
    if (slider.valueAsNumber === 0) pause();
    else if (!isBusy) move(slider, slider.valueAsNumber + stride);
  }, PLAY_STEP_MS);
}

function pause() {
  clearInterval(playing);
  playing = null;
  document.getElementById("play").textContent = "Play";
}

async function upload(picker, file) {
  const limit = Number(picker.dataset.limit);
  const sent = { name: file.name };
  if (file.size > limit) {
    sent.refusal = `the file is larger than the limit of ${limit / 1e6} MB. Export only the series that you need.`;
  } else {
    try {
      const answer = await fetch("upload", { method: "POST", body: file });
      sent[answer.ok ? "token" : "refusal"] = await answer.text();
    } catch {
      sent.refusal = "it could not be opened. Check that it is a file, and not a folder.";
    }
  }
  Shiny.setInputValue(picker.dataset.sends, sent, { priority: "event" });
}

// The end of the sample can also be dragged on the chart itself.
function dragEnd(event) {
  const chart = document.getElementById("history");
  const area = chart.querySelector(".nsewdrag").getBoundingClientRect();
  const shareLeft = (area.right - event.clientX) / area.width;
  move(document.getElementById("end"), -Math.round(shareLeft * chart.layout.meta.steps));
}
$(document).on("pointerdown", "#history .nsewdrag", (event) => {
  if (event.button !== 0 || event.pointerType === "touch") return; // a finger scrolls the page
  pause();
  dragEnd(event);
  $(document).on("pointermove.drag", dragEnd);
  $(document).on("pointerup.drag pointercancel.drag", () => $(document).off(".drag"));
});

$(document).on("click", "#problem .btn-close", () => $("#problem").empty());
$(document).on("click", "#play", () => (playing ? pause() : play()));
$(document).on("pointerdown keydown", "#end", pause);
$(document).on("change", "[data-sends]", async ({ target: picker }) => {
  if (picker.files.length) await upload(picker, picker.files[0]);
  picker.value = ""; // so that the same file can be opened again
});
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  const [file] = event.dataTransfer.files;
  if (!file) return;
  event.preventDefault();
  const aimedAt = event.target.closest?.(".picker")?.querySelector("input");
  upload(aimedAt ?? document.getElementById("file_picker"), file);
});
$(document).on("click", "[data-copies]", async ({ target: button }) => {
  await navigator.clipboard.writeText(document.getElementById(button.dataset.copies).textContent.trim());
  button.textContent = "Copied";
  setTimeout(() => (button.textContent = "Copy"), 1500);
});
// A screen reader should say the date or the cutoff, not the slider's position.
$(document).on("shiny:value", "#end_reading, #cutoff_reading", ({ name, value }) => {
  document.getElementById(name.replace("_reading", "")).setAttribute("aria-valuetext", value);
});
$(document).on("shiny:disconnected", () => {
  pause();
  document.getElementById("problem").innerHTML =
    "<div><p>The page has lost its server. Run ucm-hp explore again.</p></div>";
});
