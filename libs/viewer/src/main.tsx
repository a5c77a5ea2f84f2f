/** Runs in the browser; bundled as `report-page.js`. */
import { render } from 'preact';
import { selectionFromUrl, syncWithUrl } from './url';
import { listenToKeys } from './keys';
import { ViewerPage } from './panels/page';
import { feed } from './run/feed';
import { keepScrollAnchor } from './scroll-anchor';
import { Store } from './store';
import { startTheme } from './theme';
import './style/page.css';
import './style/explorer.css';

const store = new Store(selectionFromUrl());
const main = document.querySelector('main') ?? document.body;
const draw = (): void => render(<ViewerPage store={store} />, main);
const scrollToSelection = (): void => {
  if (store.extent) document.getElementById('explorer')?.scrollIntoView();
};

let drawn = store.run;
store.on('change', () => {
  const before = drawn;
  drawn = store.run;
  if (before && before !== drawn) keepScrollAnchor(store.hasSelection, draw);
  else draw();
  if (!before) scrollToSelection();
});
startTheme();
listenToKeys(store);
syncWithUrl(store, scrollToSelection);
feed(store);
draw();
