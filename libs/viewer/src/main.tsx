/** Runs in the browser; bundled as `report-page.js`. */
import { render } from 'preact';
import { entryFromUrl, syncWithUrl } from './url';
import { listenToKeys } from './keys';
import { ViewerPage } from './panels/page';
import { feed } from './run/feed';
import { keepScrollAnchor } from './scroll-anchor';
import { scrollToSelection } from './scroll-to-selection';
import { Store } from './store';
import { pageTitle } from './text';
import { startTheme } from './theme';
import './style/page.css';
import './style/explorer.css';

const { selection, view } = entryFromUrl();
const store = new Store(selection, view);
const main = document.querySelector('main') ?? document.body;
const draw = (): void => render(<ViewerPage store={store} />, main);
const showTarget = (): void => {
  if (store.extent) scrollToSelection();
};

let drawn = store.run;
store.on('change', () => {
  const before = drawn;
  drawn = store.run;
  if (before && before !== drawn) keepScrollAnchor(store.hasSelection, draw);
  else draw();
  if (!before) showTarget();
  if (store.run) document.title = pageTitle(store.run);
});
startTheme();
listenToKeys(store);
syncWithUrl(store, showTarget);
feed(store);
draw();
