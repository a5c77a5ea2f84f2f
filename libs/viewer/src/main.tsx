/** Runs in the browser; bundled as `report-page.js`. */
import { render } from 'preact';
import { listenToKeys } from './keys';
import { Page } from './panels/page';
import { placeOf } from './place';
import { feed } from './run/feed';
import { Store } from './store';
import { followSystemTheme } from './theme';
import './style/page.css';
import './style/explorer.css';

const store = new Store(placeOf(location.hash));
const main = document.querySelector('main') ?? document.body;
const draw = (): void => render(<Page store={store} />, main);
const scrollToSelection = (): void => {
  if (store.extent) document.getElementById('explorer')?.scrollIntoView();
};

followSystemTheme();
listenToKeys(store);
feed(store);
store.on('change', draw);
draw();
addEventListener('hashchange', () => {
  store.select(placeOf(location.hash));
  scrollToSelection();
});
if (store.run) scrollToSelection();
else {
  const stop = store.on('change', () => {
    stop();
    scrollToSelection();
  });
}
