// Runs in the browser, and tells connection.py which browser and tab this is.
// It uses no cookie, because a browser sends its cookies to every program on the same computer.
export default ({ data, setStateValue }) => {
  const page = (window.qpmsiPage ??= start(data.session));
  if ("hasWork" in data) return void page.noteWork(data.hasWork);
  page.send = () => setStateValue("page", page.describe());
  if (page.session !== data.session) page.send();
  page.session = data.session;
};

function start(firstSession) {
  const MOST_CLOSED_TABS = 20;
  const [ofBrowser, ofTab] = storages();
  const newId = () => crypto.getRandomValues(new Uint32Array(4)).join("-");
  const closedTabs = () => ofBrowser.qpmsiClosed?.match(/\S+/g) ?? [];
  const setClosedTabs = (tabs) => (ofBrowser.qpmsiClosed = tabs.slice(-MOST_CLOSED_TABS).join(" "));

  // A page carries on a tab that has closed: after a reload its own, else the latest.
  // A duplicated tab starts with the ID of one that is still open, so it needs a new ID.
  const earlierTab = ofTab.qpmsiTab ?? closedTabs().at(-1) ?? "";
  const tab = (ofTab.qpmsiTab = closedTabs().includes(earlierTab) ? earlierTab : newId());
  setClosedTabs(closedTabs().filter((each) => each !== tab));
  const browser = (ofBrowser.qpmsiBrowser ??= newId());
  let hadWork = ofBrowser.qpmsiHadWork === "true";
  let messages = 0;

  const page = {
    noteWork: (hasWork) => (ofBrowser.qpmsiHadWork = hadWork = hasWork),
    describe() {
      if (location.hash.startsWith("#secret=")) {
        ofBrowser.qpmsiSecret = location.hash.slice("#secret=".length);
        history.replaceState(history.state, "", location.pathname + location.search);
      }
      const secret = ofBrowser.qpmsiSecret ?? "";
      return { browser, secret, tab, earlierTab, hadWork, firstSession, number: ++messages };
    },
  };
  addEventListener("pagehide", (event) => hadWork && !event.persisted && setClosedTabs([...closedTabs(), tab]));
  // Each start of QPMSI has a new secret, which comes in this tab's address or in another's.
  addEventListener("hashchange", () => location.hash.startsWith("#secret=") && page.send());
  addEventListener("storage", (event) => event.key === "qpmsiSecret" && page.send());
  // Streamlit does not run an idle page again when its connection returns.
  const app = document.querySelector(".stApp");
  new MutationObserver(() => app.dataset.testConnectionState === "CONNECTED" && page.send()).observe(app, {
    attributeFilter: ["data-test-connection-state"],
  });
  return page;
}

function storages() {
  try {
    return [localStorage, sessionStorage];
  } catch {
    return [{}, {}]; // The browser forbids them, so a reload starts afresh.
  }
}
